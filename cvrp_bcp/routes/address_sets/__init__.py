"""With a dozen addresses, a route's cost follows from the set of those that it visits.

Vehicles that are nearly full leave the master a gap there, which its branches close slowly, as they
only rename customers. So this search chooses the sets first, and then packs the customers into
them. A set of addresses is a number, with one bit for each.
"""
