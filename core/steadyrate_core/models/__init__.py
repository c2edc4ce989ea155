"""The paper's parametric models: a claim is a random scale times a variable of fixed shape."""
