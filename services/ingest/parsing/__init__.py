"""The one parser of numbers, missing values, units, dates and clocks, for tables and publishers alike."""
