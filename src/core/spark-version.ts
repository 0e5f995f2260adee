/** The version of Spark whose answers the embedded engine is held to. */
export const SPARK_VERSION = '4.2.1';
