<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:j="urn:bench:job"
                exclude-result-prefixes="j">
  <xsl:template match="/j:Job">
    <Task xmlns="urn:bench:task">
      <user><xsl:value-of select="j:owner"/></user>
      <jobId><xsl:value-of select="j:job_id"/></jobId>
      <millis><xsl:value-of select="j:seconds * 1000"/></millis>
      <urgent><xsl:value-of select="j:urgent"/></urgent>
      <speed><xsl:value-of select="j:speed * 5 div 18"/></speed>
    </Task>
  </xsl:template>
</xsl:stylesheet>
