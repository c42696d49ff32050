"""Seating parties at the tables of a pizzeria and baking their orders in one oven."""

import random

from attrs import Factory, define

import threephase as tp

UNTIL = 200000

MENU = [("margherita", 9.5), ("pepperoni", 11), ("veggie", 10.5), ("calzone", 12)]
TABLE_SIZES = [2, 2, 2, 4, 4, 4, 4, 6, 6]

bills = []


class Party:
    total = 0

    def __init__(self, size):
        Party.total += 1
        self.id = Party.total
        self.size = size


@define
class Pizzeria(tp.State):
    tables: list = Factory(lambda: [{"seats": n, "party": None} for n in TABLE_SIZES])
    door: tp.Queue = tp.Queue()
    tickets: tp.Queue = tp.Queue()
    oven: tp.Resource = tp.Resource(8)
    time_to_food: tp.Tally = tp.Tally()
    walked_away: tp.Counter = tp.Counter()


model = tp.Model(Pizzeria)


@model.on_start
def open_up(p):
    random.seed(2024)  # so I get the same answer every time
    bills.clear()
    p.schedule(party_arrives, 0)


@model.b_activity
def party_arrives(p):
    party = Party(random.choices([1, 2, 3, 4, 5, 6], weights=[1, 8, 3, 5, 2, 1])[0])
    party.came = p.now
    if len(p.door) >= 3 and random.random() < 0.7:
        p.walked_away.add()
    else:
        p.door.put(party)
    p.schedule(party_arrives, random.expovariate(1 / 8))


def find_table(p):
    for party in p.door:
        for i in range(len(p.tables)):
            if p.tables[i]["party"] is None and p.tables[i]["seats"] >= party.size:
                return party, i
    return False


@model.c_activity(when=lambda p: find_table(p))
def sit_down(p):
    party, i = find_table(p)
    p.door.remove(party)
    p.tables[i]["party"] = party
    party.table = i
    p.schedule(order, random.uniform(4, 10), party)


@model.b_activity
def order(p, party):
    party.pizzas = []
    for _ in range(party.size):
        party.pizzas.append(random.choice(MENU))
    p.tickets.put(party)


@model.c_activity(when=lambda p: p.tickets and p.oven.free >= len(p.tickets[0].pizzas))
def bake(p):
    party = p.tickets.get()
    p.oven.seize(len(party.pizzas))
    p.schedule(serve, random.randint(7, 10), party)


@model.b_activity
def serve(p, party):
    p.oven.release(len(party.pizzas))
    p.time_to_food.record(p.now - party.came)
    p.schedule(pay, max(10, random.gauss(32, 8)), party)


@model.b_activity
def pay(p, party):
    bill = 0
    for _name, price in party.pizzas:
        bill += price
    bills.append([party.id, party.size, bill])
    p.tables[party.table]["party"] = None


if __name__ == "__main__":
    print(model.run(until=UNTIL, seed=1, engine="python"))
    print("takings =", sum(b[2] for b in bills))
