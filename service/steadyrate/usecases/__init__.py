"""What each kind of user does. The API, the console, the worker and the commands all call these."""
