-- Makes the tutorial's database from orders.csv:  sqlite3 shop.db < examples/shop-sqlite.sql
PRAGMA journal_mode = WAL;

CREATE TABLE orders (id INTEGER PRIMARY KEY, token TEXT, customer INTEGER, email TEXT, placed TEXT);
CREATE UNIQUE INDEX orders_token ON orders (token);
CREATE INDEX orders_customer ON orders (customer);
CREATE INDEX orders_email ON orders (email);
CREATE INDEX orders_placed ON orders (placed);

.import --csv --schema temp orders.csv arrivals
INSERT INTO orders (token, customer, email, placed)
SELECT token, customer, printf('%x@example.org', customer * 2654435761 % 4294967296), datetime(1700000000 + "order", 'unixepoch')
FROM temp.arrivals;
