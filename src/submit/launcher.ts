import { Options, type OptionValue, splitList } from '../core/options.ts';

/** What is submitted. As in Spark, its name, files and jars are settings. */
export interface Application {
  readonly resource: string;
  readonly mainClass: string | undefined;
  readonly args: readonly string[];
  readonly conf: Options;
}

export const isScript = (resource: string): boolean => /\.([cm]?js|m?ts)$/.test(resource);

/** Describes an application for a SubmissionClient. */
export class SparkLauncher {
  #application: Application = { resource: '', mainClass: undefined, args: [], conf: new Options() };

  /** @internal */
  get application(): Application {
    return this.#application;
  }

  /** A TypeScript or JavaScript module, a jar or a Python file: a local path, or an HDFS or `yt:///` URL. */
  setAppResource(resource: string): this {
    return this.#with({ resource });
  }

  /** A module's export, or a jar's class. */
  setMainClass(mainClass: string): this {
    return this.#with({ mainClass });
  }

  setAppName(name: string): this {
    return this.setConf('spark.app.name', name);
  }

  setConf(key: string, value: OptionValue): this {
    return this.#with({ conf: this.#application.conf.with({ [key]: value }) });
  }

  addAppArgs(...args: string[]): this {
    return this.#with({ args: [...this.#application.args, ...args] });
  }

  /** A file for the application's working directory. */
  addFile(path: string): this {
    return this.#add('spark.files', path);
  }

  addJar(path: string): this {
    return this.#add('spark.jars', path);
  }

  addPyFile(path: string): this {
    return this.#add('spark.submit.pyFiles', path);
  }

  #add(key: string, item: string): this {
    return this.setConf(key, [...splitList(this.#application.conf.get(key)), item].join(','));
  }

  #with(change: Partial<Application>): this {
    this.#application = { ...this.#application, ...change };
    return this;
  }
}
