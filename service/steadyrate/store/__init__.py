"""Everything that speaks SQL. Records are only ever added, each with its event."""
