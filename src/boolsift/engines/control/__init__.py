"""Find the minimal sets of holds after which a goal is true throughout every attractor."""
