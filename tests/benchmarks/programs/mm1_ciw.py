"""M/M/1 as in Ciw's README: a network of one node, and waits taken from its records."""

import ciw


def run(customers, seed):
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(rate=0.9)],
        service_distributions=[ciw.dists.Exponential(rate=1.0)],
        number_of_servers=[1],
    )
    ciw.seed(seed)
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(customers / 0.9)
    waits = [record.waiting_time for record in simulation.get_all_records()]
    return {"work": len(waits), "answer": sum(waits) / len(waits)}
