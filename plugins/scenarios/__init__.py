"""The scenarios. Each file is a plugin of its own, which can be copied and changed."""
