"""The machine around a search: memory, threads, child processes and progress display."""
