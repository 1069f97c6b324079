"""How a user's `solve`, compiled or not, asks its run for something."""

DESK, PYTHON, GENERATOR, REQUEST, SOURCE, BITS, VALUES, ARGUMENT, STOP, TRAIL, MEMBERS, ROOM, SERIALS, OUTER = range(14)
"""The cells. SOURCE, BITS and VALUES are addresses: of a string to read, and of one and its values to write.

TRAIL, unless it is 0, hashes all strings evaluated. MEMBERS is the address of the archive's size. ROOM is how many
individuals can be held, and SERIALS the address of their evaluation counts. OUTER is for `noisy`.
"""
STATE = OUTER + 1
CELLS = STATE + 512
EVALUATE, RANDOM, MUTATE, MEMBER, SAMPLE, HOLD_ONE, HOLD = range(7)
"""The requests."""
PAUSE, INVALID = -1, -2
"""Answers: Python must be asked, and then the request repeated; the string or the index is none."""
