"""From each group's robust mean to its premium: Z, hierarchy, frequency and the balance."""
