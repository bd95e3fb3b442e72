"""The screen for bad quotes. It holds each against its neighbours in date and in maturity."""
