"""The parts that Markov chain samplers share."""
