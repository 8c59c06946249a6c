"""What a load curve costs beyond energy times price, a file to a rule.

Everything here counts by meter period. A load is that of jobs and machines, without the base load.
"""
