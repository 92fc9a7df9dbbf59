"""One file for each kind of word: how it is posed to the searches, and its public function."""
