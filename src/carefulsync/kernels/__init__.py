"""Operations on batches of state sets: in Python, compiled, and the choice between them."""
