import { cp, mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { cached } from '../cache.ts';
import { javaTool } from '../java.ts';
import type { Site } from '../native.ts';
import { moduleDescriptor } from './search-node.ts';

// The index that holds API keys names an analyzer for users' e-mail addresses, whose parts are in a module that Maven
// lacks. Keys never pass through it, so parts that only have the right names will do.

const NAME = 'security-analysis';
const CLASS = 'SecurityAnalysis';

const SOURCE = `package firesteel;

import java.util.Map;
import org.apache.lucene.analysis.TokenStream;
import org.apache.lucene.analysis.email.UAX29URLEmailTokenizer;
import org.elasticsearch.index.analysis.*;
import org.elasticsearch.indices.analysis.AnalysisModule.AnalysisProvider;
import org.elasticsearch.plugins.*;

public class ${CLASS} extends Plugin implements AnalysisPlugin {
  public Map<String, AnalysisProvider<TokenFilterFactory>> getTokenFilters() {
    AnalysisProvider<TokenFilterFactory> idle = (index, environment, name, settings) -> new TokenFilterFactory() {
      public String name() { return name; }
      public TokenStream create(TokenStream tokens) { return tokens; }
    };
    return Map.of("pattern_capture", idle, "unique", idle);
  }

  public Map<String, AnalysisProvider<TokenizerFactory>> getTokenizers() {
    return Map.of("uax_url_email",
        (index, environment, name, settings) -> TokenizerFactory.newFactory(name, UAX29URLEmailTokenizer::new));
  }
}
`;

/** Adds the module without which Elasticsearch cannot issue API keys. */
export async function addSecurityAnalysis(site: Site, home: string, version: string): Promise<void> {
  const descriptor = moduleDescriptor('elasticsearch', version, {
    name: NAME,
    className: `firesteel.${CLASS}`,
    java: 17,
  });
  const built = await cached(
    NAME,
    [SOURCE, descriptor],
    async ({ directory, run }) => {
      const [source, classes] = [join(directory, `${CLASS}.java`), join(directory, 'classes')];
      await writeFile(source, SOURCE);
      await mkdir(join(directory, NAME));
      await writeFile(join(directory, NAME, 'plugin-descriptor.properties'), descriptor);
      const flags = ['--release', '17', '-proc:none', '-cp', join(home, 'lib', '*'), '-d', classes];
      await run({ argv: [await javaTool('javac'), ...flags, source] });
      await run({ argv: [await javaTool('jar'), 'cf', join(directory, NAME, `${NAME}.jar`), '-C', classes, '.'] });
    },
    site.options.log,
  );
  await cp(join(built, NAME), join(home, 'modules', NAME), { recursive: true });
}
