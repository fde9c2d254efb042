"""The linear algebra of the autonormal model."""
