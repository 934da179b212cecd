"""What every other package stands on: clouds, frames, settings, errors and array types."""
