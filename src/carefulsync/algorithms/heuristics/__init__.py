"""Finding words and shortening them, without proving anything.

A heuristic is given `Offers`, which replays each word and has no way to rule one out. So a mistake
in this folder can make a word longer or a search slower, but it cannot make an answer wrong.
"""
