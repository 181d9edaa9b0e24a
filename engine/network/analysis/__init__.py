"""A module for each question that rules ask of a network."""
