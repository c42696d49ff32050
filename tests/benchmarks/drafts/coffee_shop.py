"""A campus coffee shop with one till and two baristas."""

from attrs import Factory, define

import threephase as tp

# all times are in minutes
UNTIL = 130000
DEBUG = False

prices = {"espresso": 2.2, "latte": 3.4, "tea": 1.8, "hot chocolate": 3.0}
waiting_times = []  # for the histogram in question 3


@define
class Shop(tp.State):
    till: tp.Resource = tp.Resource(1)
    baristas: tp.Resource = tp.Resource(2)
    queue1: tp.Queue = tp.Queue()
    queue2: tp.Queue = tp.Queue()
    arrivals: tp.Distribution = tp.Exponential(mean=1.6)
    pay_time: tp.Distribution = tp.Uniform(0.5, 1.5)
    make_time: tp.Distribution = tp.Normal(mean=2, std=0.5, low=0.5)
    drink: tp.Choice = tp.Choice(["espresso", "latte", "tea", "hot chocolate"])
    count: int = 0
    money: float = 0
    left: list = Factory(list)


model = tp.Model(Shop)


@model.on_start
def start(s):
    waiting_times.clear()
    s.schedule(customer_arrives, 0)


@model.b_activity
def customer_arrives(s):
    s.count = s.count + 1
    customer = {"name": "Customer " + str(s.count), "arrived": s.now, "drink": s.drink.draw()}
    if DEBUG:
        print(customer["name"], "arrives at", round(s.now, 2))
    if len(s.queue1) > 6:
        s.left.append(customer["name"])  # queue is too long
    else:
        s.queue1.put(customer)
    s.schedule(customer_arrives, s.arrivals.draw())


@model.c_activity(when=lambda s: len(s.queue1) > 0 and s.till.free > 0)
def start_paying(s):
    customer = s.queue1.get()
    s.till.seize()
    s.schedule(finish_paying, s.pay_time.draw(), customer)


@model.b_activity
def finish_paying(s, customer):
    s.till.release()
    s.money = s.money + prices[customer["drink"]]
    s.queue2.put(customer)


@model.c_activity(when=lambda s: len(s.queue2) > 0 and s.baristas.free > 0)
def start_making(s):
    customer = s.queue2.get()
    s.baristas.seize()
    t = s.make_time.draw()
    if customer["drink"] == "tea":
        t = 1
    elif customer["drink"] == "latte":
        t = t + 1
    s.schedule(finish_making, t, customer)


@model.b_activity
def finish_making(s, customer):
    s.baristas.release()
    waiting_times.append(s.now - customer["arrived"])
    if DEBUG:
        print(customer["name"], "gets their", customer["drink"])


if __name__ == "__main__":
    result = model.run(until=UNTIL, seed=1, engine="python")
    print("Average wait:", sum(waiting_times) / len(waiting_times))
    print("Money made:", round(result.state.money, 2))
    print("Customers who left:", len(result.state.left))
