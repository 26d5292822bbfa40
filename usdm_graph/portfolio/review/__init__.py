"""Studies arranged for a person to explore and review. The pages show what is worked out here.

`portfolio` and `concepts` look across a repository. `study` reads one study as `items`, whose
timelines become a `grid` and a `journey`. `comparison` sets studies side by side, `revisions` tells
what a new revision changes, and `answers` prepares the rows of a query.
"""
