"""Instance generators, and the paper's study of the impact of variable consumption."""
