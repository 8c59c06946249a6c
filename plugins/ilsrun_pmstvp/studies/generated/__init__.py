"""Made-up shops with the rules of the wider model. Each comes with a schedule that keeps them."""
