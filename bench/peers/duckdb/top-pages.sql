CREATE TABLE views AS
  SELECT language, page_name, views, strptime(regexp_extract(filename, '\d{8}-\d\d'), '%Y%m%d-%H') AS dump
  FROM read_csv(getvariable('input') || '/pagecounts/*',
    columns = {language: 'VARCHAR', page_name: 'VARCHAR', views: 'BIGINT', bytes: 'BIGINT'},
    delim = ' ', quote = '', escape = '', header = false, auto_detect = false)
  WHERE NOT (contains(page_name, ':') AND regexp_matches(page_name, '^[A-Za-z0-9]*:'));

CREATE MACRO title(page_name) AS replace(url_decode(page_name), '_', ' ');

-- Finding each ranking's tenth count first leaves the window function only a few rows to sort.
COPY (
  WITH tenth AS (SELECT dump, language, max(views, 10)[-1] AS least FROM views GROUP BY ALL)
  SELECT language, page_name, title(page_name) AS page_title, views AS non_unique_views,
    row_number() OVER (PARTITION BY dump, language ORDER BY views DESC, page_name)::INTEGER AS rank,
    hour(dump)::INTEGER AS hour, dump::DATE AS dt
  FROM views JOIN tenth USING (dump, language) WHERE views >= least QUALIFY rank <= 10
) TO 'tables/top_pages_hourly' (FORMAT parquet, COMPRESSION snappy, PARTITION_BY dt);

COPY (
  WITH daily AS MATERIALIZED (SELECT dump::DATE AS dt, language, page_name, sum(views)::BIGINT AS views FROM views GROUP BY ALL),
  tenth AS (SELECT dt, language, max(views, 10)[-1] AS least FROM daily GROUP BY ALL)
  SELECT language, page_name, title(page_name) AS page_title, views AS non_unique_views,
    row_number() OVER (PARTITION BY dt, language ORDER BY views DESC, page_name)::INTEGER AS rank, dt
  FROM daily JOIN tenth USING (dt, language) WHERE views >= least QUALIFY rank <= 10
) TO 'tables/top_pages_daily' (FORMAT parquet, COMPRESSION snappy, PARTITION_BY dt);
