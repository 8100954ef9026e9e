<?xml version="1.0" encoding="UTF-8"?>
<EtherCATInfo>
  <InfoReference>Parts\Modules.xml</InfoReference>
  <Vendor><Id>#xACE</Id><Name>Acme</Name></Vendor>
  <Descriptions>
    <Devices>
      <Device Physics="YY">
        <Type ProductCode="16" RevisionNo="#x00010000">Relay</Type>
        <Name LcId="1031">Relais</Name>
        <Name LcId="1033">Two relays</Name>
        <Info><Electrical><EBusCurrent>120</EBusCurrent></Electrical></Info>
        <Sm StartAddress="3840" ControlByte="#x44" Enable="1">Outputs</Sm>
        <RxPdo Sm="0" Fixed="1">
          <Index>#x1600</Index><Name>Coils</Name>
          <Entry><Index>#x7000</Index><SubIndex>1</SubIndex><BitLen>1</BitLen><Name>Left</Name><DataType>BOOL</DataType></Entry>
          <Entry><Index>#x7000</Index><SubIndex>2</SubIndex><BitLen>1</BitLen><Name>Right</Name><DataType>BOOL</DataType></Entry>
        </RxPdo>
        <Eeprom><ByteSize>2048</ByteSize><ConfigData>0401</ConfigData></Eeprom>
      </Device>
      <Device Physics="YY">
        <Type ProductCode="#x20" RevisionNo="#x00020000" SerialNo="77">Servo</Type>
        <Name>A drive</Name>
        <Info>
          <StateMachine><Timeout><PreopTimeout>9000</PreopTimeout><SafeopOpTimeout>20000</SafeopOpTimeout></Timeout></StateMachine>
          <Mailbox><Timeout><ResponseTimeout>6000</ResponseTimeout></Timeout></Mailbox>
        </Info>
        <Profile><DictionaryFile>parts/dictionary.xml</DictionaryFile></Profile>
        <Sm StartAddress="#x1000" DefaultSize="128" ControlByte="#x26" Enable="1">MBoxOut</Sm>
        <Sm StartAddress="#x1080" DefaultSize="128" ControlByte="#x22" Enable="1">MBoxIn</Sm>
        <Sm StartAddress="#x1100" ControlByte="#x64" Enable="1">Outputs</Sm>
        <Sm StartAddress="#x1400" ControlByte="#x20" Enable="1">Inputs</Sm>
        <RxPdo Sm="2">
          <Index>#x1600</Index><Name>Command</Name>
          <Entry><Index>#x6040</Index><SubIndex>0</SubIndex><BitLen>16</BitLen><Name>Control</Name><DataType>UINT</DataType></Entry>
        </RxPdo>
        <RxPdo Fixed="1">
          <Index>#x1601</Index><Name>Speed</Name><Exclude>#x1602</Exclude>
          <Entry><Index>#x60FF</Index><SubIndex>0</SubIndex><BitLen>32</BitLen><Name>Target</Name><DataType>DINT</DataType></Entry>
        </RxPdo>
        <RxPdo Fixed="1">
          <Index>#x1602</Index><Name>Torque</Name><Exclude>#x1601</Exclude>
          <Entry><Index>#x6071</Index><SubIndex>0</SubIndex><BitLen>16</BitLen><Name>Target</Name><DataType>INT</DataType></Entry>
        </RxPdo>
        <TxPdo Sm="3" Fixed="1" Mandatory="1">
          <Index>#x1A00</Index><Name>State</Name>
          <Entry><Index>#x6041</Index><SubIndex>0</SubIndex><BitLen>16</BitLen><Name>Status</Name><DataType>UINT</DataType></Entry>
        </TxPdo>
        <TxPdo Fixed="1">
          <Index>#x1A01</Index><Name>Position</Name>
          <Entry><Index>#x6064</Index><SubIndex>0</SubIndex><BitLen>32</BitLen><Name>Actual</Name><DataType>DINT</DataType></Entry>
        </TxPdo>
        <Mailbox>
          <CoE SdoInfo="1" PdoAssign="1" PdoConfig="1" CompleteAccess="1">
            <InitCmd><Transition>PS</Transition><Index>#x6060</Index><SubIndex>0</SubIndex><Data>08</Data><Comment>mode</Comment></InitCmd>
          </CoE>
        </Mailbox>
        <VendorSpecific><TwinCAT>
          <AlternativeSmMapping><Name>By speed</Name><Sm No="2"><Pdo>#x1600</Pdo><Pdo>#x1601</Pdo></Sm></AlternativeSmMapping>
        </TwinCAT></VendorSpecific>
        <Eeprom><ByteSize>2048</ByteSize><ConfigData>0500</ConfigData></Eeprom>
      </Device>
      <Device Physics="YY">
        <Type ProductCode="#x30" RevisionNo="1">Rack</Type>
        <Name>A modular coupler</Name>
        <Profile><DictionaryFile>parts/dictionary.xml</DictionaryFile></Profile>
        <Sm StartAddress="#x1000" DefaultSize="128" ControlByte="#x26" Enable="1">MBoxOut</Sm>
        <Sm StartAddress="#x1080" DefaultSize="128" ControlByte="#x22" Enable="1">MBoxIn</Sm>
        <Sm StartAddress="#x1100" ControlByte="#x64" Enable="1">Outputs</Sm>
        <Sm StartAddress="#x1400" ControlByte="#x20" Enable="1">Inputs</Sm>
        <Mailbox>
          <CoE PdoAssign="1">
            <InitCmd><Transition>IP</Transition><Index>#x6060</Index><SubIndex>0</SubIndex><Data>03</Data></InitCmd>
          </CoE>
        </Mailbox>
        <Slots SlotPdoIncrement="1" SlotIndexIncrement="16" DownloadModuleIdentList="1">
          <Slot MinInstances="0" MaxInstances="4"><Name>Any</Name><ModuleClass><Class>io</Class></ModuleClass></Slot>
        </Slots>
        <Eeprom><ByteSize>2048</ByteSize><ConfigData>0500</ConfigData></Eeprom>
      </Device>
    </Devices>
  </Descriptions>
</EtherCATInfo>
