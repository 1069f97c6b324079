"""Each algorithm as its paper has it: a reference form, written like a user's `solve`.

A reference form imports only moeabench's public names, NumPy and math, and none imports another, so that
`python -m moeabench new algorithm NAME --like ...` can copy it. `keys/` has the variants that the tuned loops add.
"""
