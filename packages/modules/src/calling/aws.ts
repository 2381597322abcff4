import {invalid} from '@weft/core';
import {segment} from './addresses.ts';
import type {Target} from './calling.ts';
import {firstOf, type Credentials, type Provider} from './provider.ts';

/** Strict, since with a "region" such as `s3` the host would be a bucket that anyone can own. */
const REGION = /^[a-z]{2,4}(-[a-z]+)+-\d+$/;

function signing(
  service: string,
  region: string,
  [accessKeyId, secretAccessKey, sessionToken]: (string | undefined)[],
): Credentials | undefined {
  if (!accessKeyId || !secretAccessKey) return undefined;
  const secrets = [accessKeyId, secretAccessKey, ...(sessionToken ? [sessionToken] : [])];
  return {
    identity: JSON.stringify(secrets),
    async sign({method, url, headers, body}, signingDate) {
      const [{SignatureV4}, {Sha256}] = await Promise.all([
        import('@smithy/signature-v4'),
        import('@smithy/core/checksum'),
      ]);
      const credentials = {accessKeyId, secretAccessKey, sessionToken};
      const {protocol, hostname, host, pathname: path} = url;
      const signed = await new SignatureV4({
        service,
        region,
        credentials,
        sha256: Sha256,
        applyChecksum: false,
      }).sign({method, protocol, hostname, path, headers: {...headers, host}, body}, {signingDate});
      return {headers: signed.headers, secrets};
    },
  };
}

function aws(service: string, title: string, host: string, region: string): Provider {
  if (!REGION.test(region)) throw invalid('region must name an AWS region, such as us-east-1');
  return {
    id: 'aws',
    title,
    address: `https://${host}.${region}.amazonaws.com${region.startsWith('cn-') ? '.cn' : ''}`,
    // The parts of a key all come from one side, or a caller could have the server's token sent with its own.
    authentication: {
      header: 'X-Aws-Access-Key with X-Aws-Secret-Key',
      variable: 'AWS_ACCESS_KEY_ID with AWS_SECRET_ACCESS_KEY',
      fromCall: header =>
        signing(service, region, [
          header('X-Aws-Access-Key'),
          header('X-Aws-Secret-Key'),
          header('X-Aws-Session-Token'),
        ]),
      fromServer: variable =>
        signing(service, region, [
          firstOf(['AWS_ACCESS_KEY_ID', 'AWS_ACCESS_KEY'], variable),
          firstOf(['AWS_SECRET_ACCESS_KEY', 'AWS_SECRET_KEY'], variable),
          variable('AWS_SESSION_TOKEN'),
        ]),
    },
  };
}

export const bedrockTarget = (region: string, model: string, route: 'invoke' | 'converse'): Target => ({
  provider: aws('bedrock', 'Amazon Bedrock', 'bedrock-runtime', region),
  path: `/model/${segment(model)}/${route}`,
});

export const sageMakerTarget = (
  region: string,
  endpoint: string,
  {targetModel, targetVariant}: {targetModel?: string; targetVariant?: string} = {},
): Target => ({
  provider: aws('sagemaker', 'Amazon SageMaker', 'runtime.sagemaker', region),
  path: `/endpoints/${segment(endpoint)}/invocations`,
  headers: {
    ...(targetModel && {'x-amzn-sagemaker-target-model': targetModel}),
    ...(targetVariant && {'x-amzn-sagemaker-target-variant': targetVariant}),
  },
});
