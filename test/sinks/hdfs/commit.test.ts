import { afterAll, describe } from 'vitest';
import { describeCrashes, describeModes } from '../../storage/commit-suite.ts';
import { removeTemporaryPaths } from '../../storage/support.ts';
import { service } from '../../support/services.ts';
import { admin, asHdfsUrl, testPaths } from './support.ts';

const server = await service('hdfs');

describe.skipIf(!server)('on HDFS', () => {
  const paths = testPaths();
  const newFolder = () => asHdfsUrl(server) + paths.next();

  afterAll(async () => {
    removeTemporaryPaths();
    await admin(server, 'DELETE', paths.root, { op: 'DELETE', recursive: true });
  });

  describeModes(newFolder);
  describeCrashes(newFolder);
});
