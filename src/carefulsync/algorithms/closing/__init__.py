"""The closing search, which ends the proof on large automata. Begin with `search`."""
