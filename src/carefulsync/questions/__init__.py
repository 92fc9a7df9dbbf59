"""The public functions. Each kind of word has a file, and all go through `question`."""
