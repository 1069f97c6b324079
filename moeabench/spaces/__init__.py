"""Search spaces: how a solution is stored, drawn, checked and shown. Read base.py first.

moves.py has what a move does to a solution. How moves are drawn is among the operators.
"""
