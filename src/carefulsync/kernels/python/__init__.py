"""The pure Python kernel, in which a set of states is an int."""
