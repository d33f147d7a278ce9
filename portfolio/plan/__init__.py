"""From what the user asks for to a plan: workers, phases and what they share."""
