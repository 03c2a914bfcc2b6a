COPY (
  SELECT id, time::TIMESTAMP_MS AS seen_at, host, method, path, status, bytes, millis, region, account, time::DATE AS dt
  FROM read_json(getvariable('input') || '/rows/*/*/*', format = 'newline_delimited', columns = {
    id: 'VARCHAR', time: 'TIMESTAMP', host: 'VARCHAR', method: 'VARCHAR', path: 'VARCHAR', status: 'INTEGER',
    bytes: 'BIGINT', millis: 'DOUBLE'}, hive_partitioning = true, hive_types = {region: 'VARCHAR', account: 'BIGINT'})
) TO 'tables/hits_paths' (FORMAT parquet, COMPRESSION getvariable('compression'), PARTITION_BY dt);
