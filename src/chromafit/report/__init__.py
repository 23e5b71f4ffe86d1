"""Tables, figures and the report page: pure functions of measurements.csv."""
