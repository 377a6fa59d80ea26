-- Makes the manual's table from orders.csv:  createdb shop && psql shop -f examples/shop-postgres.sql
CREATE TABLE orders (id bigserial PRIMARY KEY, token text, customer integer, email text, placed timestamp);
CREATE UNIQUE INDEX orders_token ON orders (token);
CREATE INDEX orders_customer ON orders (customer);
CREATE INDEX orders_email ON orders (email);
CREATE INDEX orders_placed ON orders (placed);

CREATE TEMPORARY TABLE arrivals (n integer, customer bigint, token text);
\copy arrivals FROM orders.csv CSV HEADER
INSERT INTO orders (token, customer, email, placed)
SELECT token, customer, to_hex(customer * 2654435761 % 4294967296) || '@example.org', timestamp '2024-01-01' + n * interval '1 s'
FROM arrivals ORDER BY n;
