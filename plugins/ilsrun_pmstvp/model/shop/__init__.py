"""The rules on jobs and machines beyond the paper's, a file each.

A rule's `of` takes what the user gave and returns None if the instance does not use the rule.
"""
