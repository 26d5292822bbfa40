"""A team's validation policy: its configuration file, and how that is applied to a report."""
