"""Search spaces: how a solution is stored, drawn, checked and shown. The moves in them are among the operators."""
