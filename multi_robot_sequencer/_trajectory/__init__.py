"""Joint motions in time: knots, rounded polylines, time parametrisation and rest-to-rest times."""
