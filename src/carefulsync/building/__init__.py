"""Making tables of transitions from floor plans, from codes or at random, and classing them."""
