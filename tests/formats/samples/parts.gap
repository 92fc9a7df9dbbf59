# Three orientations of a part.
parts := Automaton("det", 3, "pt", [[2, 3, 1], [1,, 1]], [1], []);
