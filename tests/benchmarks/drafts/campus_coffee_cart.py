"""A campus coffee cart with one till and two baristas, where students skip a long line."""

from attrs import Factory, define

import threephase as tp

DEBUG = False  # set to True to see what is going on
UNTIL = 100000  # minutes

prices = {"latte": 3.5, "americano": 2.8, "tea": 2.0, "mocha": 3.9}


class Student:
    def __init__(self, number, drink, time):
        self.number = number
        self.drink = drink
        self.time = time


@define
class Cart(tp.State):
    line: tp.Queue = tp.Queue()
    orders: tp.Queue = tp.Queue()
    till: tp.Resource = tp.Resource(1)
    baristas: tp.Resource = tp.Resource(2)
    gap: tp.Distribution = tp.Exponential(mean=1.4)
    pay: tp.Distribution = tp.Uniform(0.4, 1.2)
    make: tp.Distribution = tp.Normal(mean=2.2, std=0.5, low=0.5)
    drink: tp.Choice = tp.Choice(list(prices))
    count: int = 0
    left: int = 0
    money: float = 0
    waits: list = Factory(list)


model = tp.Model(Cart)


@model.on_start
@model.b_activity
def arrive(s):
    s.count = s.count + 1
    student = Student(s.count, s.drink.draw(), s.now)
    if len(s.line) + len(s.orders) > 8:
        s.left += 1
        if DEBUG:
            print("student", student.number, "left at", round(s.now, 2))
    else:
        s.line.put(student)
    s.schedule(arrive, s.gap.draw())


@model.c_activity(when=lambda s: len(s.line) > 0 and s.till.free > 0)
def start_paying(s):
    s.till.seize()
    student = s.line.get()
    s.schedule(done_paying, s.pay.draw(), student)


@model.b_activity
def done_paying(s, student):
    s.till.release()
    s.money += prices[student.drink]
    s.orders.put(student)


@model.c_activity(when=lambda s: len(s.orders) > 0 and s.baristas.free > 0)
def start_making(s):
    s.baristas.seize()
    student = s.orders.get()
    t = s.make.draw()
    if student.drink == "tea":
        t = t / 2  # tea is quick
    s.schedule(done_making, t, student)


@model.b_activity
def done_making(s, student):
    s.baristas.release()
    s.waits.append(s.now - student.time)
    if DEBUG:
        print(f"student {student.number} got a {student.drink} at {s.now:.2f}")


if __name__ == "__main__":
    r = model.run(until=UNTIL, seed=1, engine="python")
    print("Average wait:", sum(r.state.waits) / len(r.state.waits))
    print("Students who left:", r.state.left)
    print("Money:", r.state.money)
