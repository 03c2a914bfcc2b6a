/** The caller provides it: the number of the day in the job's time zone. */
export declare function dayOf(seconds: f64): i32;
