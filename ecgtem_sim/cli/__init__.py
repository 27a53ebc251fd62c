"""The ecgtem command."""
