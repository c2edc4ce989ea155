"""One module a resource. A route names its permission and calls one use case."""
