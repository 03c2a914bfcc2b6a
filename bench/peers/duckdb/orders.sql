COPY (
  SELECT order_id, placed::TIMESTAMP_MS AS placed, status, customer, country, item.sku, item.quantity, item.price,
    placed::DATE AS dt
  FROM (
    -- An order without items keeps one row.
    SELECT order_id, placed, status, customer, ship_to.country, unnest(if(len(items) > 0, items, [NULL])) AS item
    FROM read_json(getvariable('input') || '/rows/*', format = 'newline_delimited', columns = {
      order_id: 'BIGINT', placed: 'TIMESTAMP', status: 'VARCHAR', customer: 'VARCHAR', ship_to: 'STRUCT(country VARCHAR)',
      items: 'STRUCT(sku VARCHAR, quantity INTEGER, price DECIMAL(10,2))[]'}))
) TO 'tables/orders' (FORMAT parquet, COMPRESSION getvariable('compression'), PARTITION_BY dt);
