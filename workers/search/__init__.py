"""What strategies are made of: guided queries, Polosat, cores, tries, neighbourhoods."""
