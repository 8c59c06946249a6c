"""The paper's instance generator and its study of the impact of variable consumption."""
