"""The permutation flow shop: find the order of jobs that ends soonest."""
