import type {ModuleSettings} from '@weft/modules';
import type {VariableReader, Variables} from './reader.ts';

export function readModules(read: VariableReader, variables: Variables): ModuleSettings {
  const given = Object.entries(variables).map(([name, value]) => [name, value?.trim()] as const);
  const vectorizer = read.get('DEFAULT_VECTORIZER_MODULE');
  return {
    defaultVectorizer: vectorizer === 'none' ? undefined : vectorizer,
    enabled: read.get('ENABLE_MODULES') ?? [],
    apiBased: !read.get('API_BASED_MODULES_DISABLED'),
    own: read.get('WEFT_MODULES') ?? [],
    variables: {
      ...Object.fromEntries(given.filter(([, value]) => value)),
      // The configuration file may have it too.
      CONTEXTIONARY_URL: read.get('CONTEXTIONARY_URL'),
    },
  };
}
