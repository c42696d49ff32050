"""A post office with three counters and one line, which people skip if it is too long."""

import statistics

from attrs import Factory, define

import threephase as tp

# Coursework 1, question 2. All times in minutes.
NUM_COUNTERS = 3
MEAN_IAT = 1.5
MAX_LINE = 10
UNTIL = 200000
DEBUG = False


class Customer:
    def __init__(self, id, arrival_time):
        self.id = id
        self.arrival_time = arrival_time
        self.start_time = None
        self.has_parcel = False


@define
class PostOffice(tp.State):
    line: tp.Queue = tp.Queue()
    counters: tp.Resource = tp.Resource(NUM_COUNTERS)
    iat: tp.Distribution = tp.Exponential(mean=MEAN_IAT)
    letter_time: tp.Distribution = tp.Uniform(1, 4)
    parcel_time: tp.Distribution = tp.Normal(mean=6, std=2)
    rand: tp.Distribution = tp.Uniform(0, 1)
    num_customers: int = 0
    num_left: int = 0
    waiting_times: list = Factory(list)
    total_times: list = Factory(list)


model = tp.Model(PostOffice)


@model.on_start
def setup(env):
    env.schedule(arrival, env.iat.draw())


@model.b_activity
def arrival(env):
    env.num_customers += 1
    c = Customer(env.num_customers, env.now)
    if env.rand.draw() < 0.4:
        c.has_parcel = True
    if DEBUG:
        print(f"Customer {c.id} arrives at {env.now:.2f}")
    if len(env.line) >= MAX_LINE:
        env.num_left += 1
    else:
        env.line.put(c)
    env.schedule(arrival, env.iat.draw())


@model.c_activity(when=lambda env: len(env.line) > 0 and env.counters.free > 0)
def serve(env):
    c = env.line.get()
    env.counters.seize()
    c.start_time = env.now
    env.waiting_times.append(c.start_time - c.arrival_time)
    t = env.parcel_time.draw() if c.has_parcel else env.letter_time.draw()
    t = max(t, 0.5)  # the normal went negative once
    env.schedule(departure, t, c)


@model.b_activity
def departure(env, c):
    env.counters.release()
    env.total_times.append(env.now - c.arrival_time)
    if DEBUG:
        print(f"Customer {c.id} leaves at {env.now:.2f}")


if __name__ == "__main__":
    final = model.run(until=UNTIL, seed=1, engine="python").state
    print("Average wait:", statistics.mean(final.waiting_times))
    print("Average time in the post office:", statistics.mean(final.total_times))
    print("Did not join:", final.num_left, "out of", final.num_customers)
