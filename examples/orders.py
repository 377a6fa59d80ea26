"""Prints the made-up orders of the tutorial as CSV, in the order that they were placed."""

import random
import uuid

ORDERS = 300_000
NEW_CUSTOMERS = 0.2


def main() -> None:
    chance = random.Random(1)
    customers = 1
    print("order,customer,token")
    for order in range(1, ORDERS + 1):
        if chance.random() < NEW_CUSTOMERS:
            customers += 1
            customer = customers
        else:  # Those who have joined lately come back most often.
            customer = customers + 1 - int(customers ** chance.random())
        print(order, customer, uuid.UUID(int=chance.getrandbits(128), version=4), sep=",")


if __name__ == "__main__":
    main()
