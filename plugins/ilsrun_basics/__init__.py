"""Parts that suit any problem."""
