export { javaTool } from './java.ts';
export { startService } from './launcher.ts';
export { mavenClassPath } from './maven.ts';
export { DELTALAKE_PACKAGES, pythonEnvironment } from './python.ts';
export { SPARK_PACKAGES } from './servers/spark.ts';
export { type Service, type ServiceName, type ServiceOptions, UnavailableError } from './service.ts';
