/** Small views for SQL cases, with nulls, ties, an empty department and an employee who has none. */
export const COMPANY = {
  emp: `SELECT * FROM VALUES
    (1, 'Ann', 10, 120.50, NULL, DATE '2019-03-01'), (2, 'Bob', 10, 80.00, 1, DATE '2020-07-15'),
    (3, 'Cy', 20, 80.00, 1, DATE '2020-01-31'), (4, 'Di', 20, 95.25, 3, DATE '2021-11-30'),
    (5, 'Ed', 20, NULL, 3, DATE '2021-02-28'), (6, 'Flo', NULL, 60.00, 2, DATE '2023-06-01')
    AS emp(id, name, dept, pay, boss, hired)`,
  dept: "SELECT * FROM VALUES (10, 'Sales', 'Oslo'), (20, 'Tools', 'Lima'), (30, 'Law', 'Oslo') AS dept(dept, title, city)",
  sale: `SELECT * FROM VALUES (2022, 'Q1', 'tea', 5), (2022, 'Q1', 'jam', 7), (2022, 'Q2', 'tea', NULL),
    (2023, 'Q1', 'tea', 11), (2023, 'Q2', 'jam', 13), (2023, 'Q2', 'jam', 13), (2023, NULL, 'oat', 2)
    AS sale(year, quarter, item, units)`,
  doc: `SELECT * FROM VALUES
    (1, array('a', 'b'), map('k', 1), named_struct('x', 1, 'y', named_struct('z', 'p', 'w', 2))),
    (2, array(), map(), named_struct('x', 2, 'y', NULL)), (3, NULL, NULL, NULL) AS doc(id, tags, counts, s)`,
};
