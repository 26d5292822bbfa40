"""What a team has decided about findings: its configuration file, and applying it to a report."""
