"""HTTP: routes, statuses and headers. What a request does is in `usecases`."""
