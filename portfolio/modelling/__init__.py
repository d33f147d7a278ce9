"""Problems written in Python: named variables, rules and preferences."""
