COPY (
  SELECT *, ((epoch_ms(dropoff) - epoch_ms(pickup)) // 60000)::INTEGER AS minutes,
    CASE WHEN distance < 2 THEN 'short' ELSE 'long' END AS band, pickup::DATE AS dt
  FROM (
    SELECT * REPLACE (pickup::TIMESTAMP_MS AS pickup, dropoff::TIMESTAMP_MS AS dropoff)
    FROM read_csv(getvariable('input') || '/rows/*', header = true, delim = ',', auto_detect = false, columns = {
      id: 'BIGINT', pickup: 'TIMESTAMP', dropoff: 'TIMESTAMP', passengers: 'INTEGER', distance: 'DOUBLE', latitude: 'DOUBLE',
      longitude: 'DOUBLE', fare: 'DECIMAL(10,2)', tip: 'DECIMAL(10,2)', shared: 'BOOLEAN', payment: 'VARCHAR', zone: 'VARCHAR'}))
  WHERE payment <> 'voucher'
) TO 'tables/trips_shaped' (FORMAT parquet, COMPRESSION getvariable('compression'), PARTITION_BY dt);
