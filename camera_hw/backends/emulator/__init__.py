"""The built-in state-vector emulator."""
