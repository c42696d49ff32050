"""The bundled dump-truck model. Its answer is the mean wait for the scale."""

from threephase.models.dump_truck import model


def run(until, seed, engine):
    result = model.run(until=until, seed=seed, engine=engine)
    # A truck's round is three events: it is loaded, it is weighed, and it returns.
    events = 3 * result["weigh_queue.entered"]
    return {"work": events, "answer": result["weigh_queue.mean_wait"], "engine": result.engine}


def replicate(replications, seed, until=480, engine="auto"):
    estimates = model.replicate(
        replications=replications, until=until, seed=seed, workers=1, engine=engine
    )
    answer = estimates["weigh_queue.mean_wait"].mean
    return {"work": replications, "answer": answer, "measures": len(estimates)}
