"""The autonormal model, and its linear algebra."""
