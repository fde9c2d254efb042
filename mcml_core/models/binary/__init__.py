"""The working parts of `Autologistic`: its coding, its samplers, and its exact answers."""
