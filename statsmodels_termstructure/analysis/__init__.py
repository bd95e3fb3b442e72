"""What follows from a fitted model: functions of a `Fitted`, which need no results object."""
