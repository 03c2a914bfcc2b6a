import { join } from 'node:path';
import { pythonBin } from '../../../test/conformance/python';
import { storedReports, WORKERS } from '../../contenders';
import type { Contender } from '../../race';

export const SPARK_VERSION = '4.3.0';

/** Through spark-submit, which makes the JVM the process that is measured, with Python as its child. */
export function spark(job: string, input: string): Contender {
  const bin = pythonBin('spark', [`pyspark==${SPARK_VERSION}`]);
  return {
    label: 'Spark',
    argv: [
      ...[join(bin, 'spark-submit'), '--master', `local[${WORKERS}]`],
      ...['--properties-file', join(__dirname, 'spark.conf'), join(__dirname, `${job}.py`)],
      ...[input, JSON.stringify(storedReports(job))],
    ],
    env: {
      PYSPARK_PYTHON: join(bin, 'python'),
      PYSPARK_DRIVER_PYTHON: join(bin, 'python'),
      SPARK_LOCAL_IP: '127.0.0.1',
    },
  };
}
